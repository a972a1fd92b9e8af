networks: {file: survey.csv, reverse: true, p: 0.5}
select: {target: [3, 50%], nodes: people.csv}
