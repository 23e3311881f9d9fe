"""Which version of each method made a result, so that an upgrade redoes only what it changes."""
