"""A journal against another, or against what members were told."""
