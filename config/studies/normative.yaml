# The framework of Dong et al. (2025) on a SIMULATED cohort, so its scores say nothing about real EEG. As there, a
# multi-site data set gives the norms, and another data set, from one site, the trait. The trait is planted in
# the beta coupling of F3-P3 and F4-P4. docs/methods/norms.md names the counterpart of each figure.
results: results/normative

datasets:
  reference: {simulate: {participants: 120, sites: 4, patients: 0}}
  tested: {simulate: {participants: 90, sites: 1, patients: 0}}

# The paper's cleaning is the recipe `normative`, whose ICA takes much longer.
preprocessing: standard

norms:
  connectivity:
    datasets: [reference, tested]
    input: psi
    family: bct
    reference: {dataset: [reference]}
    harmonize: true

analyses:
  trait:
    datasets: [tested]
    target: trait
    cv: {folds: 5, repeats: 2} # the paper repeats 20 times
    models:
      net_ranks: {model: elastic_net, preset: paper, input: psi, norm: connectivity}
      net_raw: {model: elastic_net, preset: paper, input: psi}
      svr_ranks: {model: svr, preset: paper, input: psi, norm: connectivity}
      svr_raw: {model: svr, preset: paper, input: psi}
