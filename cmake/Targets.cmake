# A stage is a library, which the tests link too, and a program with a short main.
function(lungtwin_stage name main)
    add_library(lt_${name} STATIC ${ARGN})
    target_link_libraries(lt_${name} PUBLIC lt_io)
    add_executable(lungtwin-${name} ${main})
    target_link_libraries(lungtwin-${name} PRIVATE lt_${name})
endfunction()
