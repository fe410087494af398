#include "lib/formats/adapters/dicom.h"

#include "lib/formats/adapters/adapter.hpp"

#include <gdcmDicts.h>
#include <gdcmGlobal.h>
#include <gdcmImageHelper.h>
#include <gdcmImageReader.h>
#include <gdcmStringFilter.h>
#include <gdcmTrace.h>
#include <gdcmWriter.h>

#include <algorithm>
#include <fstream>
#include <sstream>
#include <vector>

namespace {

const uint32_t pixel_data = 0x7fe00010;
const uint32_t shared_groups = 0x52009229;
const uint32_t frame_groups = 0x52009230;
/* Position, orientation, spacing, rescale, frame content, the two gatings, and the kernel. */
const uint32_t wanted_groups[] = {0x00209113, 0x00209116, 0x00289110, 0x00289145,
                                  0x00209111, 0x00209253, 0x00189118, 0x00189314};

void put(gdcm::DataSet &data, const gdcm::Tag &tag, gdcm::VR kind, const void *bytes, size_t size) {
    gdcm::DataElement element(tag);
    element.SetVR(kind);
    element.SetByteValue(static_cast<const char *>(bytes), static_cast<uint32_t>(size));
    data.Replace(element);
}

void put(gdcm::DataSet &data, const lt_dicom_attribute &attribute) {
    const gdcm::Tag tag(attribute.tag);
    const gdcm::VR kind = gdcm::Global::GetInstance().GetDicts().GetDictEntry(tag).GetVR();
    if (kind == gdcm::VR::US) {
        const auto number = static_cast<uint16_t>(std::stoi(attribute.text));
        put(data, tag, kind, &number, sizeof number);
        return;
    }
    std::string text = attribute.text;
    text.resize(text.size() + text.size() % 2, kind == gdcm::VR::UI ? '\0' : ' ');
    put(data, tag, kind, text.data(), text.size());
}

void read_header(gdcm::Reader &reader, const char *path) {
    gdcm::Trace::WarningOff();
    gdcm::Trace::ErrorOff();
    reader.SetFileName(path);
    lt::require(reader.CanRead() &&
                    reader.ReadUpToTag(gdcm::Tag(pixel_data), {gdcm::Tag(pixel_data)}),
                "it has no header");
}

/* Sets the text of those attributes that `data` has. */
void take(lt_arena *arena, const gdcm::File &file, const gdcm::DataSet &data,
          lt_dicom_attribute *attributes, int count) {
    gdcm::StringFilter filter;
    filter.SetFile(file);
    for (int i = 0; i < count; i++) {
        const gdcm::Tag tag(attributes[i].tag);
        if (data.FindDataElement(tag)) {
            std::string text = filter.ToString(data.GetDataElement(tag));
            text.erase(text.find_last_not_of(std::string(" \0", 2)) + 1);
            attributes[i].text = lt_format(arena, "%s", text.c_str());
        }
    }
}

std::vector<gdcm::DataSet> items(const gdcm::DataSet &data, uint32_t tag) {
    std::vector<gdcm::DataSet> result;
    if (data.FindDataElement(gdcm::Tag(tag))) {
        const auto sequence = data.GetDataElement(gdcm::Tag(tag)).GetValueAsSQ();
        for (size_t i = 1; sequence != nullptr && i <= sequence->GetNumberOfItems(); i++) {
            result.push_back(sequence->GetItem(i).GetNestedDataSet());
        }
    }
    return result;
}

template <typename Work>
lt_status guard_read(const char *path, const Work &work) {
    return lt::guard(LT_BAD_INPUT, path, "is damaged", "Export or copy the series again.", work);
}

} // namespace

bool lt_dicom_read_header(lt_arena *arena, const char *path, lt_dicom_attribute *attributes,
                          int count) {
    return LT_OK == guard_read(path, [&] {
               gdcm::Reader reader;
               read_header(reader, path);
               take(arena, reader.GetFile(), reader.GetFile().GetDataSet(), attributes, count);
           });
}

lt_status lt_dicom_read_frame_headers(lt_arena *arena, const char *path, int frames,
                                      lt_dicom_attribute *attributes, int count) {
    return guard_read(path, [&] {
        gdcm::Reader reader;
        read_header(reader, path);
        const gdcm::File &file = reader.GetFile();
        const auto shared = items(file.GetDataSet(), shared_groups);
        auto own = items(file.GetDataSet(), frame_groups);
        if (own.empty() && frames == 1) {
            own.emplace_back(); /* a single frame may keep everything in the shared groups */
        }
        lt::require(own.size() == static_cast<size_t>(frames),
                    "it does not say where each frame lies");
        for (const auto &frame : own) {
            for (const auto &groups : {shared.empty() ? frame : shared[0], frame}) {
                for (const uint32_t group : wanted_groups) {
                    for (const auto &item : items(groups, group)) {
                        take(arena, file, item, attributes, count);
                    }
                }
            }
            attributes += count;
        }
    });
}

lt_status lt_dicom_read_frames(const char *path, size_t count, float *values) {
    return guard_read(path, [&] {
        gdcm::ImageReader reader;
        reader.SetFileName(path);
        lt::require(reader.Read(), "its pixels cannot be read");
        const gdcm::Image &image = reader.GetImage();
        std::vector<uint16_t> stored(count);
        lt::require(image.GetBufferLength() == count * sizeof(uint16_t) &&
                        image.GetBuffer(reinterpret_cast<char *>(stored.data())),
                    "its pixels are not the 16-bit frames of its header");
        const bool is_signed = image.GetPixelFormat().GetPixelRepresentation() == 1;
        std::transform(stored.begin(), stored.end(), values, [=](uint16_t value) {
            return static_cast<float>(is_signed ? static_cast<int16_t>(value) : value);
        });
    });
}

lt_status lt_dicom_check_whole(const char *path) {
    return guard_read(path, [&] {
        gdcm::Reader reader;
        read_header(reader, path);
        const gdcm::TransferSyntax syntax = reader.GetFile().GetHeader().GetDataSetTransferSyntax();
        if (syntax.IsEncoded()) {
            return; /* deflated as a whole, which zlib checks */
        }
        std::ifstream stream(path, std::ios::binary);
        stream.seekg(static_cast<std::streamoff>(reader.GetStreamCurrentPosition()));
        std::ostringstream pixels;
        pixels << stream.rdbuf();
        const std::string end_of_fragments("\xfe\xff\xdd\xe0\0\0\0\0", 8);
        const std::vector<unsigned> size = gdcm::ImageHelper::GetDimensionsValue(reader.GetFile());
        const size_t bytes =
            gdcm::ImageHelper::GetPixelFormatValue(reader.GetFile()).GetPixelSize();
        lt::require(syntax.IsEncapsulated()
                        ? pixels.str().rfind(end_of_fragments) != std::string::npos
                        : pixels.str().size() >= bytes * size[0] * size[1] * size[2],
                    "it ends before its last pixel");
    });
}

lt_status lt_dicom_write(const char *path, const lt_dicom_attribute *attributes, int count,
                         const void *pixels, int pixel_count) {
    return lt::guard_write(path, [&] {
        gdcm::Writer writer;
        gdcm::DataSet &data = writer.GetFile().GetDataSet();
        for (int i = 0; i < count; i++) {
            put(data, attributes[i]);
        }
        put(data, gdcm::Tag(pixel_data), gdcm::VR::OW, pixels,
            sizeof(int16_t) * static_cast<size_t>(pixel_count));
        writer.GetFile().GetHeader().SetDataSetTransferSyntax(
            gdcm::TransferSyntax::ExplicitVRLittleEndian);
        writer.SetFileName(path);
        lt::require(writer.Write(), "GDCM failed");
    });
}
