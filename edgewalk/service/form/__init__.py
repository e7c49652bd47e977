"""What the dashboard's forms need of the server, so that they judge and word nothing themselves."""
