#include "segmentation/load/load.h"

int main(int argc, char **argv) {
    return lt_stage_main(argc, argv, LT_LOAD, lt_load_stage);
}
