# The protocol of the LERD paper (Feng et al. 2026) on its cohort A: OpenNeuro ds004504 (Miltiadous et al. 2023,
# CC0), with Alzheimer's disease (A), frontotemporal dementia (F) and controls (C). Put or link it at data/ds004504.
#
# On a GPU, change `&preset default` below to `&preset paper`, and give `eegnet` LERD's training settings (its own
# preset is that of the EVA-Net paper). On one CPU core `diagnosis` takes 20 minutes,
# and `weights` two hours more: delete it if you need only the main tables.
results: results/lerd

datasets:
  ahepa: {bids: data/ds004504, task: eyesclosed}

analyses:
  # Tables 2, 4, 6 and 9, and figures 2 and 3
  diagnosis:
    target: group
    cv: &folds {folds: 5}
    balance: false
    models:
      lerd: &lerd {model: lerd, preset: &preset default}
      no_prior: {<<: *lerd, priors: none}
      dlif_prior: {<<: *lerd, priors: dlif}
      erg_prior: {<<: *lerd, priors: erg}
      eegnet: {}
      lstm: {preset: *preset}
      lcadnet: {preset: *preset}
      bandpower: {}
      riemann: {}

  # Table 8, on the same folds. `best` has the paper's weights: 0.1, 1e-8 and 5e-10.
  weights:
    target: group
    cv: *folds
    balance: false
    models:
      best: *lerd
      dlif:
        <<: *lerd
        grid: {dlif_weight: [1, 1.e-2, 1.e-3, 1.e-4, 1.e-5, 1.e-6, 1.e-7, 1.e-8, 1.e-9, 1.e-10, 0]}
      erg:
        <<: *lerd
        grid: {erg_weight: [1, 0.1, 1.e-2, 1.e-3, 1.e-4, 1.e-5, 1.e-6, 1.e-7, 1.e-9, 1.e-10, 0]}
      kl:
        <<: *lerd
        grid: {kl_weight: [1.e-3, 1.e-4, 1.e-5, 1.e-6, 1.e-7, 1.e-8, 2.e-9, 1.e-9, 1.e-10, 0]}
