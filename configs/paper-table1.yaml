name: paper-table1
title: The accuracy of DMP on four networks
description: >-
  Table 1 of Lokhov and Saad (2020): DMPest against 10,000 simulations, from 1% of the nodes as random seeds.
  The paper does not state direction, so its two directed networks are run both ways.
networks:
  - {dataset: uc-irvine, name: uc-irvine-directed}
  - {dataset: uc-irvine, name: uc-irvine-undirected, undirected: true}
  - grqc
  - internet
  - {dataset: gnutella, name: gnutella-directed}
  - {dataset: gnutella, name: gnutella-undirected, undirected: true}
p: ["uniform:0,0.1"]
horizons: [10]
repeats: 8
accuracy:
  seed_share: 0.01
  runs: 1e4
