set(CMAKE_C_STANDARD 17)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
# The programs and the shared library are made of the same objects, so that their results agree.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# conda-forge's compiler keeps its archiver off the PATH, and a system may have no other.
if(NOT CMAKE_AR)
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-prog-name=ar
        OUTPUT_VARIABLE CMAKE_AR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()

include_directories(${PROJECT_SOURCE_DIR})
add_compile_definitions(_GNU_SOURCE)

# No fused multiply-adds by default, so that the model files do not depend on the processor.
add_compile_options(-ffp-contract=off -fno-math-errno
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wundef -Wvla
    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes;-Wwrite-strings>"
    $<$<COMPILE_LANGUAGE:CXX>:-Wno-sign-conversion>)

# On ARM, Linux makes char unsigned.
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    add_compile_options(-fsigned-char)
endif()

# Each program loads only the parts of ITK and VTK that it calls.
add_link_options($<IF:$<PLATFORM_ID:Darwin>,LINKER:-dead_strip_dylibs,LINKER:--as-needed>)
# An installed program finds libraries that lie outside the system's folders, as on a cluster.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

if(LUNGTWIN_WERROR)
    add_compile_options(-Werror)
endif()
if(LUNGTWIN_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    # The adapters only call libraries, and ITK's instrumented templates are slow to optimize.
    add_compile_options(${sanitizers} -O$<IF:$<COMPILE_LANGUAGE:CXX>,g,2> -g1 -fno-omit-frame-pointer)
    add_link_options(${sanitizers})
endif()

# ITK's filters hold no code of ours, and are the slowest file to compile. So a sanitized build may
# take them as they are from a plain build of the same sources.
set(LUNGTWIN_PLAIN_BUILD "" CACHE PATH "A finished build that lends ITK's filters to a sanitized one")
function(lungtwin_borrow_filters)
    set_source_files_properties(segmentation/imaging/itk_filters.cpp TARGET_DIRECTORY lt_image_filters
        PROPERTIES HEADER_FILE_ONLY ON)
    target_sources(lt_image_filters PRIVATE
        ${LUNGTWIN_PLAIN_BUILD}/segmentation/CMakeFiles/lt_image_filters.dir/imaging/itk_filters.cpp.o)
endfunction()
if(LUNGTWIN_SANITIZE AND LUNGTWIN_PLAIN_BUILD AND NOT LUNGTWIN_ENGINE_ONLY)
    cmake_language(DEFER CALL lungtwin_borrow_filters)
endif()
