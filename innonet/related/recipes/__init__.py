"""A reconstruction of the model of Lane (2005), from the chapter's sketch."""
