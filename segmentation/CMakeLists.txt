lungtwin_stage(load load/main.c load/align.c load/load.c load/series.c load/stack.c)
