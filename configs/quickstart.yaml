name: quickstart
description: Five selectors on the generated demo network, with probability 0.1 and a deadline of ten steps.
networks: [demo]
p: [0.1]
horizons: [10]
select:
  methods: [auto, dmp-celf, mc-celf, degree-discount, degree]
  k: [1, 5, 10, 20, 50]
  samples: 500
