# Every network with its defaults, on a SIMULATED lifespan cohort. The scores show that the networks learn a
# planted effect of age, and nothing about real EEG.
results: results/lifespan_networks
seed: 0

datasets:
  simulated: {simulate: {participants: 90, seconds: 60, sites: 3, patients: 0}}

analyses:
  age:
    target: age
    cv: {folds: 3}
    models: [evanet, eegnet, tcn, mif_cnn]
