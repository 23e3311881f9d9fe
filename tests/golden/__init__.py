"""The golden numbers of every method, which tie its identity to what it computes."""
