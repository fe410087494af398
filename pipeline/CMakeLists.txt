add_executable(lungtwin init.c launch.c main.c run.c settings.c)
target_link_libraries(lungtwin PRIVATE lt_io)
