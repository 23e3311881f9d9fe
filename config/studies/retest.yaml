# Retest reliability on real repeat visits: relative power in 8 bands and 4 regions, from
# github.com/GRUNECO/Data_analysis_ML_Harmonization_Proyect. Of its 443 people at 4 sites, 146 at two sites came
# 2 to 4 times. The table has a row for each visit. Put or link it at data/retest.
results: results/retest

datasets:
  retest: {features: data/retest/features.tsv}

norms:
  power:
    family: auto
    reference: {group: [Control, CTR]}
    harmonize: true
    charts: [Delta_F, Theta_C, Alpha-1_PO, Alpha-2_PO, Beta2_C, Gamma_T]
    subsamples: 0

# The table has no test score, so the two models of Dong et al. (2025) predict age, in all groups.
analyses:
  age:
    target: age
    cv: {folds: 5}
    models:
      net: {model: elastic_net, select: true}
      svr: {select: true}
      ridge: {}
