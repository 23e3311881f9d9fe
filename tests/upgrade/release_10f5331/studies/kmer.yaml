# The protocol of Jarne et al. (2024) on your own multi-site cohort: see docs/methods/kmer.md.
# Participants need `age`, `sex` and `site`. Results by sex and by site come without asking.
results: results/kmer

datasets:
  cohort: {spectra: data/cohort/spectra.tsv, participants: data/cohort/participants.tsv}
  # From recordings: cohort: {bids: data/cohort}

analyses:
  # Figures 2, 3 and 4A-B. Any other numeric column can be the target.
  across_sites:
    target: age
    cv: {by: site}
    models:
      ridge: {preset: paper}
      krr: {preset: paper}
      kmer: {preset: paper}
      # Figures S2 and S3
      inner: {model: kmer, preset: paper, grid: {kernel: [linear, polynomial]}}
      # Figure S4
      kmer_log: {model: kmer, preset: paper, log_target: true}
      # Not in the paper: all channels and frequencies in one kernel, with a tuned bandwidth.
      multichannel: {model: kmer, log_target: true}
  # Figure 4C-D
  within_sites:
    target: age
    cv: {within: site, folds: 5}
    models:
      kmer: {preset: paper}
      multichannel: {model: kmer, log_target: true}
