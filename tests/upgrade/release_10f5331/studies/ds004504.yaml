# OpenNeuro ds004504 (Miltiadous et al. 2023, CC0): eyes-closed EEG in Alzheimer's disease (A),
# frontotemporal dementia (F) and controls (C). Put or link it at data/ds004504.
results: results/ds004504

datasets:
  ahepa: {bids: data/ds004504, task: eyesclosed}

norms:
  connectivity: {input: psi, reference: {group: [C]}}

analyses:
  diagnosis:
    target: group
    cv: {folds: 5, repeats: 10}
    models:
      bandpower: {}
      riemann: {}
      kmer: {}
  as_sampled:  # classes as common as they are in the cohort, as a stock classifier takes them
    target: group
    balance: false
    cv: {folds: 5, repeats: 10}
    models:
      bandpower: {}
  brain_age:
    target: age
    train_on: {group: [C]}
    cv: {folds: 5}
    models:
      bandpower: {}
      kmer: {}
