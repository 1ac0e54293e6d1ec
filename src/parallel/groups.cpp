#include "groups.hpp"

#include <boost/mpi/environment.hpp>
#include <boost/mpi/exception.hpp>

#include "sweepsim/error.hpp"
#include "watchdog.hpp"

namespace sweepsim::parallel {

std::unique_ptr<Communicator> over_callers(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) return solo();
  if (!boost::mpi::environment::initialized() || boost::mpi::environment::finalized())
    throw InputError("communicator: MPI is not running; call MPI_Init first, or give no communicator");
  return over_mpi(comm);
}

std::unique_ptr<Communicator> split(Communicator& comm, int size) {
  if (size == 1 || comm.size() == 1) return solo();
  const Waiting waiting(Waiting::set_up);
  MPI_Comm part = MPI_COMM_NULL;
  BOOST_MPI_CHECK_RESULT(MPI_Comm_split, (comm.handle(), comm.rank() / size, comm.rank(), &part));
  std::unique_ptr<Communicator> group = over_mpi(part);
  BOOST_MPI_CHECK_RESULT(MPI_Comm_free, (&part));
  return group;
}

std::vector<std::string> gather(Communicator& comm, const std::vector<std::string>& items) {
  if (comm.size() == 1) return items;
  const Waiting waiting;
  std::string packed;
  for (const std::string& item : items) packed += std::to_string(item.size()) + ' ' + item;
  const int size = int(packed.size());
  std::vector<int> sizes(comm.is_root() ? comm.size() : 0);
  BOOST_MPI_CHECK_RESULT(MPI_Gather, (&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, 0, comm.handle()));
  std::vector<int> starts{0};
  for (const int one : sizes) starts.push_back(starts.back() + one);
  std::string all(starts.back(), '\0');
  BOOST_MPI_CHECK_RESULT(MPI_Gatherv, (packed.data(), size, MPI_CHAR, all.data(), sizes.data(), starts.data(),
                                       MPI_CHAR, 0, comm.handle()));

  std::vector<std::string> gathered;
  for (std::size_t at = 0; at < all.size(); at += gathered.back().size()) {
    const std::size_t length = std::strtoul(&all[at], nullptr, 10);
    at = all.find(' ', at) + 1;
    gathered.push_back(all.substr(at, length));
  }
  return gathered;
}

}  // namespace sweepsim::parallel
