add_library(lt_formats STATIC checkpoint.c csv.c schema.c files.c hash.c yaml_node.c picture.c
    text_file.c
    yaml_read.c yaml_write.c adapters/dicom.cpp adapters/itk.cpp adapters/vtk.cpp)
target_link_libraries(lt_formats PUBLIC lt_common
    PRIVATE lt_itk ${VTK_LIBRARIES} PkgConfig::YAML PkgConfig::NETTLE PNG::PNG ZLIB::ZLIB)
