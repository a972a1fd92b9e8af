name: paper-accuracy
title: DMP against a million simulations
description: >-
  The accuracy figure of Lokhov and Saad (2020): DMPinf against a million simulations on the UC Irvine network,
  from 20 random seeds.
networks:
  - {dataset: uc-irvine, name: uc-irvine-directed}
  - {dataset: uc-irvine, name: uc-irvine-undirected, undirected: true}
p: ["uniform:0,1"]
horizons: [inf]
accuracy:
  k: 20
  runs: 1e6
