#include "lib/formats/picture.h"

#include <png.h>

lt_status lt_picture_encode(lt_arena *arena, const lt_picture *picture, uint8_t **png,
                            size_t *size) {
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)picture->width,
                       .height = (png_uint_32)picture->height,
                       .format = picture->channels == 3 ? PNG_FORMAT_RGB : PNG_FORMAT_GRAY};
    *size = 2 * (size_t)picture->width * (size_t)picture->height * (size_t)picture->channels + 4096;
    LT_ALLOC(arena, *png, *size);
    LT_ENSURE(png_image_write_to_memory(&image, *png, size, 0, picture->pixels, 0, NULL),
              "a picture could not be encoded: %s", image.message);
    return LT_OK;
}
