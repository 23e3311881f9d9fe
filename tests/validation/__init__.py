"""`make validate`: the error rate of every p, q, interval and verdict, on cohorts whose truth is known."""
