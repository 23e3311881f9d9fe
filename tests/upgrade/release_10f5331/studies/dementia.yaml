# The classifier for a small dementia cohort, on OpenNeuro ds004504 (Miltiadous et al. 2023, CC0): Alzheimer's
# disease (A), frontotemporal dementia (F) and controls (C). Put or link it at data/ds004504.
# The markers, the models and `recommended` were fixed before any was scored: see docs/methods/dementia.md.
results: results/dementia

datasets:
  ahepa: {bids: data/ds004504, task: eyesclosed}

norms:
  controls: {input: markers, reference: {group: [C]}, subsamples: 0}

analyses:
  diagnosis:
    target: group
    cv: {folds: 5, repeats: 10}
    models: &models
      bandpower: {}
      markers: {model: ridge, input: markers}
      deviations: {model: ridge, input: markers, norm: controls}
      recommended: {model: ensemble, members: [markers, deviations]}
  a_against_c:
    target: group
    classes: [A, C]
    cv: {folds: 5, repeats: 10}
    models: *models
  chance:  # one repeat, since each permutation repeats every fit
    target: group
    cv: {folds: 5}
    permutations: 99
    models:
      markers: {model: ridge, input: markers}
