"""Phase space: delay embedding, the choice of delay and dimension, Poincaré sections."""
