"""The community random walk (Yin, Lu and Zhang, 2019), and the choice of its labels."""
