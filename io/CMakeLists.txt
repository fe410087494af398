add_library(lt_adapters STATIC dicom.cpp itk.cpp itk_filters.cpp minimum_cut.cpp vtk.cpp)
target_include_directories(lt_adapters SYSTEM PRIVATE ${ITK_INCLUDE_DIRS})
target_link_libraries(lt_adapters PUBLIC lt_common
    PRIVATE ${ITK_LIBRARIES} ${VTK_LIBRARIES} PkgConfig::MAXFLOW ZLIB::ZLIB OpenMP::OpenMP_CXX)
if(LUNGTWIN_SANITIZE)
    # ITK's connected components work out offsets from the null buffer of a pretend image.
    set_source_files_properties(itk_filters.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=pointer-overflow)
endif()

add_library(lt_io STATIC case.c case_fields.c checkpoint.c csv.c fields.c files.c hash.c
    image_files.c mesh_files.c model_fields.c model_files.c node.c picture.c protocol.c publish.c
    record.c recording/bedside.c recording/breaths.c recording/cells.c recording/channels.c
    recording/compartment.c recording/describe.c recording/flow.c recording/occlusions.c
    recording/recording.c recording/replay.c recording/spans.c recording/table.c recording/traces.c
    stage.c stages.c text_file.c yaml_read.c yaml_write.c)
target_link_libraries(lt_io PUBLIC lt_model lt_adapters
    PRIVATE PkgConfig::YAML PkgConfig::NETTLE PNG::PNG)
