lungtwin_program(lungtwin lt_io init.c launch.c main.c run.c settings.c)
