# Two data sets with different rates, labels and references in one study, with ComBat. Put or link OpenNeuro
# ds004504 (Miltiadous et al. 2023, CC0) at data/ds004504, and import PhysioNet eegmat (Zyma et al. 2019, ODC-By):
#   eegspan import eegmat data/eegmat --pattern 'Subject{subject}_1.edf' --participants eegmat/subject-info.csv
#
# Their ages do not overlap, so age cannot be told from site: `confounds` predicts age from the site alone.
# ComBat, told to keep age, then widens the gap between the sites, and its model scores like `confounds`.
# This shows how to pool, and is no evidence about ageing.
results: results/pooled

datasets:
  ahepa: {bids: data/ds004504, task: eyesclosed}
  # All are healthy. Their groups are 0 (poor at counting) and 1 (good).
  eegmat: {bids: data/eegmat, rename: {Count quality: group}}

norms:
  power: {input: bandpower, reference: {group: [C, 0, 1]}, harmonize: true}

analyses:
  brain_age:
    target: age
    train_on: {group: [C, 0, 1]}
    models:
      bandpower: {}
      bandpower_combat: {model: bandpower, harmonize: true}
