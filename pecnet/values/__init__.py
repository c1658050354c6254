"""Values as people write them: units, expressions and random draws."""
