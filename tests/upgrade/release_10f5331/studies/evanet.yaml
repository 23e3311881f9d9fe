# The protocol of the EVA-Net paper (Zhang et al.) on your data: train on the healthy, and score everyone.
# Put or link a BIDS data set at data/lifespan, with `age` and `group` in participants.tsv.
#
# Its 210 network fits are for a GPU. On a CPU, change the one `preset: paper` below to `preset: default`.
results: results/evanet

datasets:
  lifespan: {bids: data/lifespan}

preprocessing: evanet

analyses:
  # Table 1 and figure 5
  brain_age:
    target: age
    train_on: &healthy {group: [control]}
    cv: &folds {folds: 10}
    models:
      evanet: &network {preset: paper}
      eegnet: *network
      tcn: *network
      wst: {}
      ncv: {}

  # Table 2 and figure 4, on the same folds. `evanet` has the paper's weights, beta 0.001 and gamma 0.7.
  # A fit's seed follows its label, so this row equals the one in Table 1.
  variants:
    target: age
    train_on: *healthy
    cv: *folds
    models:
      evanet: *network
      without_e: {<<: *network, model: evanet, backbone: gru}
      without_v: {<<: *network, model: evanet, bottleneck: false}
      without_a: {<<: *network, model: evanet, alignment: false}
      encoder: {<<: *network, model: evanet, grid: {backbone: [lstm, cnn, eegnet, tcn]}}
      compression: {<<: *network, model: evanet, grid: {beta: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06]}}
      pull: {<<: *network, model: evanet, grid: {gamma: [0.1, 0.3, 0.5, 0.9]}}
