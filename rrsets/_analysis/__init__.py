"""What a plan does beyond its headline figures. These modules simulate, and write no words."""
