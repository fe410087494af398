#include "lib/case/stage_program.h"
#include "lib/common/log.h"
#include "lib/common/system/process.h"
#include "lib/common/text.h"
#include "pipeline/commands.h"

static const char usage[] =
    "Usage:\n"
    "  lungtwin init DIR --ct PATH [--recording FILE]   write a commented DIR/case.yaml\n"
    "      [--peep MBAR --plateau MBAR --tidal-volume ML --rate PER_MIN]\n"
    "                                                   with the numbers of the patient's chart\n"
    "      [--height CM --sex male|female]              and the predicted body weight\n"
    "  lungtwin run CASE [--from STAGE] [--to STAGE] [--force]\n"
    "                                                   run the stages that are out of date\n"
    "  lungtwin status CASE                             say what is out of date, and why\n"
    "  lungtwin titrate CASE                            compare ventilator settings\n"
    "  lungtwin table CASE... [--out FILE] [--run NAME] [--outcomes FILE]\n"
    "                                                   write a CSV row for each case\n"
    "  lungtwin units CASE [--out FILE] [--run NAME]    write a CSV row for each unit of a lung\n"
    "  lungtwin settings                                list every setting of a case\n"
    "\n"
    "Builds a model of a ventilated patient's lung from a chest CT and a recording or a chart.\n"
    "The stages are load, segment, treegrow, pleural, calibrate, simulate, register and compare\n"
    "(if the case asks for them) and report; each is also a program, lungtwin-STAGE. --force\n"
    "reruns stages that are up to date, and overwrites edits. Without --out, a table goes to\n"
    "the standard output. For a chart in other units, init has --peep-cmh2o, --plateau-cmh2o\n"
    "and --tidal-volume-ml-kg.\n";

static const struct {
    const char *name;
    int options;
    lt_status (*run)(lt_arena *, const lt_options *);
} commands[] = {
    {"init", LT_OPTIONS_INIT, lt_command_init},
    {"run", LT_OPTIONS_RUN, lt_command_run},
    {"status", 0, lt_command_status},
    {"titrate", 0, lt_command_titrate},
    {"table", LT_OPTIONS_TABLE, lt_command_table},
    {"units", LT_OPTIONS_UNITS, lt_command_units},
    {"settings", 0, lt_command_settings},
};

static lt_status drive(int argc, char **argv) {
    LT_SCRATCH(scratch);
    lt_options options;
    for (int i = 0; argc > 1 && i < LT_COUNT(commands); i++) {
        if (lt_text_equal(argv[1], commands[i].name)) {
            LT_TRY(lt_options_parse(scratch, argc - 1, argv + 1, commands[i].options, &options));
            lt_program_start("lungtwin", &options);
            return lt_options_answer(&options, usage) ? LT_OK : commands[i].run(scratch, &options);
        }
    }
    LT_REQUIRE(argc < 2 || argv[1][0] == '-', "unknown command '%s'.\n\n%s", argv[1], usage);
    if (lt_options_parse(scratch, argc, argv, 0, &options) == LT_OK &&
        lt_options_answer(&options, usage)) {
        return LT_OK;
    }
    return LT_ERROR(LT_BAD_INPUT, "start with a command.\n\n%s", usage);
}

int main(int argc, char **argv) {
    lt_process_begin(argv[0]);
    return lt_log_exit(drive(argc, argv));
}
