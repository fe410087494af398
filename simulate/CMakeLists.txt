lungtwin_stage(simulate main.c comparison.c frames.c measures.c plan.c record_run.c run.c schedule.c
    simulate.c state_file.c tables.c)
