networks: {file: club.csv, undirected: true}
models: [lt, threshold]
theta: 0.4
select: {methods: mc-greedy, budgets: 4, nodes: people.csv, default_value: 1, include: [Ida], exclude: [Bob]}
