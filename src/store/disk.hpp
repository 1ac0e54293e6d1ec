#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace sweepsim::store {

/// `path` with `suffix` added to its name.
std::filesystem::path beside(const std::filesystem::path& path, const std::string& suffix);
std::filesystem::path folder_of(const std::filesystem::path& path);

/// Throws an IoError if the system cannot tell, lest saved work be taken for absent.
bool is_there(const std::filesystem::path& path);

/// The file that an output name stands for, with links followed. Throws an InputError unless a regular file
/// can go there without harm to any of the `inputs`.
std::filesystem::path usable_output(const std::filesystem::path& output,
                                    const std::vector<std::filesystem::path>& inputs);

/// Throws an IoError with the cause and cure of the system's error `code`, and this rank and host.
[[noreturn]] void fail_on_disk(const std::filesystem::path& path, int code);

/// The bytes that a new file at `path` could take; infinite if the file system does not say.
double free_room(const std::filesystem::path& path);
/// Throws an IoError unless a file of this `size`, of which `new_bytes` are not yet on the disk, can be at
/// `path`.
void require_room(const std::filesystem::path& path, double size, double new_bytes);

void remove_file(const std::filesystem::path& path);
/// Atomic. With `durable`, the new contents are on the disk before the old ones go.
void replace_file(const std::filesystem::path& from, const std::filesystem::path& to, bool durable);
/// Makes a change of name last.
void sync_folder_of(const std::filesystem::path& path);

}  // namespace sweepsim::store
