lungtwin_stage(pleural pleural/main.c pleural/chest_wall_fit.c pleural/pleural.c
    pleural/superimposed.c pleural/table3.c)
lungtwin_stage(calibrate main.c calibrate.c curves.c)
