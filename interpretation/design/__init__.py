"""The design methods of Geopier's technical bulletins. The formulas take SI, with angles in degrees."""
