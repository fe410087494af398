lungtwin_stage(simulate main.c replay_errors.c ensemble.c frames.c measures.c plan.c run_writer.c run.c
    schedule.c simulate.c state_file.c tables.c)
target_link_libraries(lt_simulate PUBLIC lt_bedside)
lungtwin_embed(lt_simulate lt_scene_script ${CMAKE_CURRENT_SOURCE_DIR}/scene.py)

lungtwin_stage(titrate titrate/main.c titrate/grid.c titrate/titrate.c)
target_link_libraries(lt_titrate PUBLIC lt_simulate)

lungtwin_program(lungtwin-paint lt_case paint/main.c)
