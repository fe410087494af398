add_library(lt_model STATIC drive.c ideal.c lung.c network.c parametrize.c scalar_kernel.c solver.c
    tissue.c)
target_link_libraries(lt_model PUBLIC lt_common)
