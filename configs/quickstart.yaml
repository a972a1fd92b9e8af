name: quickstart
title: Five selectors on a network of clubs
description: A generated network of overlapping clubs, with probability 0.1 and a deadline of ten steps.
networks:
  - {file: clubs.txt, undirected: true}
p: [0.1]
horizons: [10]
select:
  methods: [auto, dmp-celf, mc-celf, degree-discount, degree]
  k: [5, 10, 20, 50]
  samples: 500
