lungtwin_stage(treegrow main.c central.c morphometry.c radii.c split.c treegrow.c)
