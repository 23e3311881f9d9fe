# Lifespan charts of the coherence-graph features of HarMNqEEG (Li et al. 2022): 14 sites, ages 5 to 85.
# Put or link the table at data/harmnqeeg.
results: results/lifespan_charts

datasets:
  harmnqeeg: {features: data/harmnqeeg/features.tsv}

norms:
  bct: {family: bct, harmonize: true}
  auto:
    family: auto
    covariates: [sex]
    harmonize: true
    charts: [eglob_theta, eglob_alpha, eglob_lowbeta, cluster_alpha, modularity_alpha, participation_alpha]
    subsamples: 10
  # The same without ComBat, to show what it does for each site's calibration.
  unharmonized: {family: auto, covariates: [sex], subsamples: 0}
  # Three sites play newcomers: they are calibrated against the charts of the other eleven.
  transferred:
    family: auto
    covariates: [sex]
    harmonize: true
    new_sites: [Bern, Chongqing, Germany]
    subsamples: 0
