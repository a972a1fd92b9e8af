name: budget-seeding
title: Splitting a budget
description: What a budget buys when no one can be seeded for certain, and when the first money spent on a node buys the most.
networks:
  - {dataset: grqc, p: 0.1}
  - {dataset: nethept, p: wc}
horizons: [10]
allocate:
  budgets: [5, 10, 20]
  caps: [1, 0.25]
  responses: [linear, concave]
