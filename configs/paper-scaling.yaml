name: paper-scaling
title: The time of DMP against the size of the network
description: The scaling figure of Lokhov and Saad (2020), the time of DMPest on random 3-regular networks.
networks:
  - generator: regular
    degree: 3
    nodes: [1e3, 1e4, 1e5, 1e6, 1e7]  # add 1e8 on a machine with 16 GiB
p: ["uniform:0,1"]
horizons: [10]
repeats: 2
workers: 1
accuracy:
  seed_share: 0.01
  runs: 0
