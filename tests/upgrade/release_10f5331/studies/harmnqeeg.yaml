# Age from coherence-graph features of HarMNqEEG (Li et al. 2022): 14 sites, ages 5 to 85. Put or link the
# table at data/harmnqeeg.
results: results/harmnqeeg

datasets:
  harmnqeeg: {features: data/harmnqeeg/features.tsv}

# Ages are skewed, so most models learn log age. The features are skewed too, and some are near copies.
# The ensemble chooses among the models on inner folds: it is the row to quote.
analyses:
  brain_age:
    target: age
    cv: {folds: 10}
    models:
      ridge: {}
      svr_log: {model: svr, log_target: true}
      krr_log: {model: krr, log_target: true, grid: {scaling: [ranks, whiten]}}
      ensemble: {}
  brain_age_new_site:
    target: age
    cv: {by: site}
    models:
      ridge: {}
      svr_log: {model: svr, log_target: true}
      krr_log: {model: krr, log_target: true, grid: {scaling: [ranks, whiten]}}
      ensemble: {}
