"""The part of the report on the models that the chapter reviews."""
