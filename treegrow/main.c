#include "treegrow/treegrow.h"

int main(int argc, char **argv) {
    return lt_stage_main(argc, argv, LT_TREEGROW, lt_treegrow_stage);
}
