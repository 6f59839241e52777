"""Compare ways of training on a whole data set, over its people."""
