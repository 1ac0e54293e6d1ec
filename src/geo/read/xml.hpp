// A tree of XML elements, without namespaces. Its parser resolves no entity and follows no link.
#pragma once

#include <cpl_minixml.h>

#include "features.hpp"

namespace sweepsim::geo {

using Element = const CPLXMLNode*;

class XmlFile {
 public:
  XmlFile(const Source& source, const std::string& text);
  [[nodiscard]] Element root() const { return root_; }

 private:
  CPLXMLTreeCloser tree_;
  Element root_ = nullptr;
};

/// Names match in any letter case.
bool is_called(Element element, std::string_view name);
/// The outermost elements below `parent` that have one of the names, in the file's order.
std::vector<Element> elements_in(Element parent, std::initializer_list<std::string_view> names);
/// Of an attribute or a child element, or with "" of the element itself. Empty if there is none.
std::string text_of(Element element, const char* name = "");

void add_kml(const Source& source, Element root, Features& features);
void add_gpx(const Source& source, Element root, Features& features);
void add_task_data(const Source& source, Element root, Features& features);

/// From the two attributes of an element.
Point place_of(const Source& source, Element element, const char* longitude, const char* latitude);

}  // namespace sweepsim::geo
