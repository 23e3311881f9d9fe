# Eyes-closed spectra of MIPDB (Langer et al. 2017; non-commercial use), ages 6 to 44. Put or link the two
# tables at data/mipdb.
results: results/mipdb

datasets:
  mipdb: {spectra: data/mipdb/spectra.tsv, participants: data/mipdb/participants.tsv}

norms:
  bandpower: {input: bandpower}

analyses:
  # The EEG changes fastest in childhood, so most models learn log age. The ensemble chooses among them
  # on inner folds: it is the row to quote.
  brain_age:
    target: age
    cv: {folds: 10}
    models:
      ridge: {}
      bandpower_log: {model: bandpower, log_target: true}
      ridge_log: {model: ridge, log_target: true}
      elastic_net_log: {model: elastic_net, log_target: true}
      svr_log: {model: svr, log_target: true}
      krr_log: {model: krr, log_target: true}
      kmer_log: {model: kmer, log_target: true}
      ensemble: {}
  # One channel at a time, as in the KMER paper and with this package's defaults.
  by_channel:
    target: age
    cv: {folds: 10}
    models:
      ridge_paper: {model: ridge, preset: paper}
      krr_paper: {model: krr, preset: paper}
      kmer_paper: {model: kmer, preset: paper}
      kmer: {per_channel: true}
