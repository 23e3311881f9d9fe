# A small study that gets every table and figure. tests/support/every_topic.py writes its data, which are SIMULATED.
results: results

datasets:
  table: {features: table.tsv}
  recorded: {bids: bids}

preprocessing: {recipe: none, channels: [Fz, C3, C4, O1]}

features:
  bandpower: {bands: [theta, alpha, beta]}

norms:
  charts: {datasets: [table], reference: {group: [control]}, harmonize: true, folds: 2, subsamples: 1}

analyses:
  age:
    datasets: [table]
    target: age
    train_on: {group: [control]}
    cv: {folds: 2}
    models:
      ridge: {}
      logged: {model: ridge, log_target: true}
      harmonized: {model: ridge, harmonize: true}
  diagnosis:
    datasets: [table]
    target: group
    cv: {folds: 2}
    permutations: 2
    models: [ridge]
  trait:
    datasets: [recorded]
    target: trait
    cv: {folds: 2}
    models:
      raw: &raw {model: ridge, input: bandpower, select: true}
      ranks: {<<: *raw, norm: true}
      channels: {model: ridge, input: bandpower, per_channel: true}
  networks:
    datasets: [recorded]
    target: age
    train_on: {group: [control]}
    cv: {folds: 2}
    models:
      evanet: &short {epochs: 1, windows_per_epoch: 2, precision: float32}
      lerd: *short
      mif_cnn: {<<: *short, input: mimf2}
