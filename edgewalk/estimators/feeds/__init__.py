"""Reading accounts' feeds, for surveys and collections alike."""
