"""The two promises to users, checked against what each release did."""
