"""Local methods, which take a point to the bottom of its basin or into a neighbouring one."""
