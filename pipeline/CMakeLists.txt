lungtwin_program(lungtwin lt_case init.c launch.c main.c run.c print_settings.c)
