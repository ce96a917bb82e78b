// The air between two loopback devices, in any processes: a mapped ring for each sender, frequency and rate.
// A sample arrives DELAY samples later, with noise at -70 dBFS. Channels 0 and 1 are mixed by the symmetric, and so
// reciprocal, matrix [[0.5, 0.2j], [0.2j, 0.5]], and so are 2 and 3. Gains do nothing, and no device hears itself.
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

#include <chrono>
#include <complex>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

using Sample = std::complex<float>;
constexpr size_t CHANNELS = 4;
constexpr long long DELAY = 25;

inline long double shared_seconds() { return std::chrono::steady_clock::now().time_since_epoch().count() * 1e-9L; }

// One of the air's two places. It is free again when its holder ends, however that happens.
struct Seat {
    int number = 0, file;

    explicit Seat(const std::string& folder) {
        for (; number < 2; number++) {
            file = open((folder + "/seat" + std::to_string(number)).c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0600);
            if (file >= 0 && flock(file, LOCK_EX | LOCK_NB) == 0)
                return;
            close(file);
        }
        throw std::runtime_error(folder + " is no folder, or two devices use it already");
    }
    ~Seat() { close(file); }
};

class Air {
    struct Cell {
        // Which sample it holds. Any other is silence.
        long long number;
        Sample values[CHANNELS];
    };
    const size_t size;
    Cell* ring;
    std::vector<Sample> noise = std::vector<Sample>(1 << 16);
    std::minstd_rand random{std::random_device()()};

public:
    Air(const std::string& folder, int sender, double frequency, double rate) : size(rate) {
        const auto name = [](double value) { return "-" + std::to_string(std::llround(value)); };
        const int file = open((folder + "/ring" + name(sender) + name(frequency) + name(rate)).c_str(), O_CREAT | O_RDWR, 0600);
        if (ftruncate(file, size * sizeof(Cell)))
            throw std::runtime_error("no ring in " + folder);
        ring = static_cast<Cell*>(mmap(nullptr, size * sizeof(Cell), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
        close(file);
        std::normal_distribution<float> part(0, std::sqrt(0.5e-7));
        for (Sample& value : noise)
            value = {part(random), part(random)};
    }
    ~Air() { munmap(ring, size * sizeof(Cell)); }

    void send(long long at, const void* const* buffers, const std::vector<size_t>& channels, long long count) {
        for (long long n = 0; n < count; n++) {
            Cell cell{at + n};
            for (size_t i = 0; i < channels.size(); i++)
                cell.values[channels[i]] = static_cast<const Sample*>(buffers[i])[n];
            ring[(at + n) % size] = cell;
        }
    }

    void hear(long long at, void* const* buffers, const std::vector<size_t>& channels, long long count) {
        for (long long n = 0; n < count; n++) {
            const Cell& cell = ring[(at + n - DELAY) % size];
            for (size_t i = 0; i < channels.size(); i++) {
                const Sample own = cell.values[channels[i]], other = cell.values[channels[i] ^ 1];
                const Sample mixed = 0.5f * own + 0.2f * Sample(-other.imag(), other.real());
                static_cast<Sample*>(buffers[i])[n] = noise[random() % noise.size()] + (cell.number == at + n - DELAY ? mixed : 0);
            }
        }
    }
};
