name: benchmark
title: Five selectors on real networks
description: Selectors side by side on real networks, with a deadline of ten steps. Cells run one at a time, so that their times compare.
networks:
  - {dataset: nethept, p: [wc, 0.1]}
  - {dataset: grqc, p: [wc, 0.1]}
  - {dataset: wiki-vote, p: wc}
  - {dataset: facebook, p: 0.01}
  - {dataset: gnutella, p: 0.1}
  - {dataset: enron, p: wc}
  - {dataset: epinions, p: wc}
horizons: [10]
workers: 1
timeout: 600
select:
  methods: [auto, dmp-celf, ris, degree-discount, pagerank]
  k: [10, 50]
