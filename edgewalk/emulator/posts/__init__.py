"""The posts that an emulator serves, apart from how an API shows them."""
