"""The default edge estimator of revision 1, which its stored jobs still follow."""
