# Figure S6 of Dong et al. (2025) on real recordings: one model on each of four measures of connectivity. It tells
# the Moscow adolescents with schizophrenia from the healthy ones. They have no ages, and so no norm.
# Put or link them, in BIDS, at data/moscow.
results: results/connectivity

datasets:
  moscow: {bids: data/moscow, scale: 0.1}

# Only the recorded channels: edges to interpolated ones would measure the interpolation.
preprocessing:
  recipe: standard
  channels: [F7, F3, F4, F8, T7, C3, Cz, C4, T8, P7, P3, Pz, P4, P8, O1, O2]

analyses:
  schizophrenia:
    target: group
    cv: {folds: 5}
    models:
      psi: &net {model: elastic_net, input: psi, select: true}
      pli: {<<: *net, input: pli}
      cor: {<<: *net, input: cor}
      coh: {<<: *net, input: coh}
