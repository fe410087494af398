#include "io/dicom.h"

#include "io/adapter.hpp"

#include <gdcmDicts.h>
#include <gdcmGlobal.h>
#include <gdcmReader.h>
#include <gdcmStringFilter.h>
#include <gdcmTrace.h>
#include <gdcmWriter.h>

namespace {

const uint32_t pixel_data = 0x7fe00010;

gdcm::DataElement element(const gdcm::Tag &tag, gdcm::VR kind, const void *bytes, size_t size) {
    gdcm::DataElement result(tag);
    result.SetVR(kind);
    result.SetByteValue(static_cast<const char *>(bytes), static_cast<uint32_t>(size));
    return result;
}

gdcm::DataElement element(const lt_dicom_attribute &attribute) {
    const gdcm::Tag tag(attribute.tag);
    const gdcm::VR kind = gdcm::Global::GetInstance().GetDicts().GetDictEntry(tag).GetVR();
    if (kind == gdcm::VR::US) {
        const auto number = static_cast<uint16_t>(std::stoi(attribute.text));
        return element(tag, kind, &number, sizeof number);
    }
    std::string text = attribute.text;
    text.resize(text.size() + text.size() % 2, kind == gdcm::VR::UI ? '\0' : ' ');
    return element(tag, kind, text.data(), text.size());
}

} // namespace

bool lt_dicom_read_header(lt_arena *arena, const char *path, lt_dicom_attribute *attributes,
                          int count) {
    return LT_OK == lt::guard(LT_BAD_INPUT, path, "is not DICOM", "", [&] {
               gdcm::Trace::WarningOff();
               gdcm::Trace::ErrorOff();
               gdcm::Reader reader;
               reader.SetFileName(path);
               lt::require(reader.CanRead() &&
                               reader.ReadUpToTag(gdcm::Tag(pixel_data), {gdcm::Tag(pixel_data)}),
                           "it has no header");
               gdcm::StringFilter filter;
               filter.SetFile(reader.GetFile());
               for (int i = 0; i < count; i++) {
                   const gdcm::Tag tag(attributes[i].tag);
                   std::string text = reader.GetFile().GetDataSet().FindDataElement(tag)
                                          ? filter.ToString(tag)
                                          : "";
                   text.erase(text.find_last_not_of(std::string(" \0", 2)) + 1);
                   attributes[i].text = lt_format(arena, "%s", text.c_str());
               }
           });
}

lt_status lt_dicom_write(const char *path, const lt_dicom_attribute *attributes, int count,
                         const void *pixels, int pixel_count) {
    return lt::guard_write(path, [&] {
        gdcm::Writer writer;
        gdcm::DataSet &data = writer.GetFile().GetDataSet();
        for (int i = 0; i < count; i++) {
            data.Replace(element(attributes[i]));
        }
        data.Replace(element(gdcm::Tag(pixel_data), gdcm::VR::OW, pixels,
                             sizeof(int16_t) * static_cast<size_t>(pixel_count)));
        writer.GetFile().GetHeader().SetDataSetTransferSyntax(
            gdcm::TransferSyntax::ExplicitVRLittleEndian);
        writer.SetFileName(path);
        lt::require(writer.Write(), "GDCM failed");
    });
}
