add_library(lt_case STATIC case.c ensemble_file.c image_files.c mesh_files.c model_files.c
    parameter_keys.c pipeline_table.c protocol.c provenance.c publish.c settings.c slice_view.c
    stage_program.c)
target_link_libraries(lt_case PUBLIC lt_model lt_formats)
