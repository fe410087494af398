add_library(lt_case STATIC case.c case_fields.c image_files.c mesh_files.c model_fields.c
    model_files.c protocol.c publish.c record.c slice_view.c stage.c stages.c)
target_link_libraries(lt_case PUBLIC lt_model lt_formats)
