add_library(lt_case STATIC case.c settings.c image_files.c mesh_files.c parameter_keys.c
    model_files.c protocol.c publish.c provenance.c slice_view.c stage_program.c pipeline_table.c)
target_link_libraries(lt_case PUBLIC lt_model lt_formats)
