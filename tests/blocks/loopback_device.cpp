// A SoapySDR device that keeps time and has a real one's limits. With uhd-soapysdr it is a USRP too.
// Each option is a device argument, or else the variable LOOPBACK_<OPTION>.
//
//   path=P       A tape. P0, P1, ... take each channel's samples, and a receiver hears them once, as fast as it reads,
//                and then silence. Timed bursts keep real time, and up to 4096 samples of the gaps between them.
//   air=FOLDER   Two devices hear each other in real time, where frequency and rate agree: see loopback_air.hpp.
//   serial=NAME  Tells two devices in one process apart.
//   clock=HZ     Rates are HZ / N, as an N210's are at 100e6. Without it, any rate goes, as on a B210.
//   antennas=A:B The names of both directions' ports.
//   late=N       Every Nth timed burst is late.
//   stall=N      The host stalls for a second behind timed burst N.
//   underrun=N   It reports an underrun in timed burst N.
//   overflow=N   Once, after N samples, a receiver loses 5000.
//   fail=WHAT    start or stream: it throws there. reference: no lock to an external clock.
//                tuning: it is 1 MHz off. gain: it ignores the gain. tuner: it has none.
//   log=FILE     A line for each setting when a stream starts, and for each burst and fault.
#include "loopback_air.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <deque>
#include <fstream>
#include <mutex>
#include <sstream>
#include <thread>

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using Names = std::vector<std::string>;

// What its buffers hold, and how long an untimed stream takes to begin, in seconds.
constexpr double SEND_BUFFER = 0.1, RECEIVE_BUFFER = 0.5, START = 0.01;
constexpr long long MTU = 16384, LOST = 5000, LONGEST_GAP = 4096;

static std::string option(const Kwargs& arguments, std::string name, const std::string& otherwise = "") {
    if (arguments.count(name))
        return arguments.at(name);
    std::transform(name.begin(), name.end(), name.begin(), toupper);
    const char* value = std::getenv(("LOOPBACK_" + name).c_str());
    return value ? value : otherwise;
}

static void nap(double seconds) { std::this_thread::sleep_for(std::chrono::duration<double>(seconds)); }

struct Chain {
    double rf = 1e9, baseband = 0, gain = 0, bandwidth = 56e6;
    std::string antenna;
};

struct Event {
    long long due;
    int code, flags;
};

struct Stream {
    int direction;
    std::vector<size_t> channels;
    std::vector<std::fstream> tape;
    std::unique_ptr<Air> air;
    bool active = false, in_burst = false, is_timed = false, is_doomed = false, was_late = false;
    // The next sample's number, on the clock that all devices share.
    long long at = 0, count = 0, bursts = 0, written = 0;
    std::deque<Event> events;
};

class Loopback : public SoapySDR::Device {
    const Kwargs arguments;
    const std::string path = option(arguments, "path"), fail = option(arguments, "fail");
    const double clock = number("clock");
    mutable std::mutex mutex;
    Chain chains[2][CHANNELS];
    Names antennas[2] = {{"TX/RX", "BAND1"}, {"RX2", "TX/RX", "LNAH"}};
    double rates[2] = {1e6, 1e6};
    std::string clock_source = "internal", time_source = "none", mapping[2];
    // When its clock read zero. No two devices agree.
    long double origin = shared_seconds() - 100 - getpid() % 97;
    std::unique_ptr<Seat> seat;
    // gr-uhd asks for a stream's status until it is destroyed itself.
    std::vector<std::unique_ptr<Stream>> streams;

    double number(const std::string& name) const { return std::stod(option(arguments, name, "0")); }
    long long now(int direction) const { return shared_seconds() * rates[direction]; }
    long long zero(int direction) const { return std::llround(origin * rates[direction]); }
    long long sample_of(int direction, long long ns) const { return zero(direction) + std::llround(ns * 1e-9L * rates[direction]); }
    long long ns_of(int direction, long long sample) const { return std::llround((sample - zero(direction)) * 1e9L / rates[direction]); }

    template <class... Words> void log(const Words&... words) const {
        std::ostringstream line;
        line.precision(12);
        ((line << words << ' '), ...);
        std::ofstream(option(arguments, "log", "/dev/null"), std::ios::app) << line.str() + "\n";
    }

    double on_air(int direction, size_t channel) const {
        // UHD takes a receiver's digital shift off the oscillator's frequency, where Soapy adds it.
        const Chain& chain = chains[direction][channel];
        return chain.rf + chain.baseband * (direction == SOAPY_SDR_RX && option(arguments, "type") == "soapy" ? -1 : 1);
    }

public:
    explicit Loopback(const Kwargs& given) : arguments(given) {
        std::istringstream names(option(arguments, "antennas"));
        Names own;
        for (std::string name; std::getline(names, name, ':');)
            own.push_back(name);
        for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            if (!own.empty())
                antennas[direction] = own;
            for (Chain& chain : chains[direction])
                chain.antenna = antennas[direction][0];
        }
    }

    std::string getDriverKey() const override { return "loopback"; }
    std::string getHardwareKey() const override { return "loopback"; }
    size_t getNumChannels(const int) const override { return CHANNELS; }
    void setFrontendMapping(const int d, const std::string& value) override { mapping[d] = value; }
    std::string getFrontendMapping(const int d) const override { return mapping[d]; }

    Names listAntennas(const int d, const size_t) const override { return antennas[d]; }
    void setAntenna(const int d, const size_t c, const std::string& name) override { chains[d][c].antenna = name; }
    std::string getAntenna(const int d, const size_t c) const override { return chains[d][c].antenna; }

    // Like UHD, it clips what it cannot give and says nothing.
    Names listGains(const int, const size_t) const override { return {"PGA"}; }
    Range getGainRange(const int, const size_t, const std::string&) const override { return {0, 60, 0.5}; }
    double getGain(const int d, const size_t c, const std::string&) const override { return chains[d][c].gain; }
    void setGain(const int d, const size_t c, const std::string&, const double value) override {
        chains[d][c].gain = fail == "gain" ? 0 : std::round(2 * std::clamp(value, 0., 60.)) / 2;
    }

    Names listFrequencies(const int, const size_t) const override {
        return fail == "tuner" ? Names{} : Names{"RF", "BB"};
    }
    RangeList getFrequencyRange(const int, const size_t, const std::string& name) const override {
        return {fail == "tuner" ? Range(0, 0) : name == "RF" ? Range(70e6, 6e9) : Range(-10e6, 10e6)};
    }
    double getFrequency(const int d, const size_t c, const std::string& name) const override {
        return name == "RF" ? chains[d][c].rf : chains[d][c].baseband;
    }
    void setFrequency(const int d, const size_t c, const std::string& name, const double value, const Kwargs&) override {
        if (fail == "tuner")
            return;
        if (name == "RF")
            chains[d][c].rf = std::clamp(value, 70e6, 6e9);
        else
            chains[d][c].baseband = std::clamp(value, -10e6, 10e6) + 1e6 * (fail == "tuning");
    }

    RangeList getBandwidthRange(const int, const size_t) const override { return {{200e3, 56e6}}; }
    double getBandwidth(const int d, const size_t c) const override { return chains[d][c].bandwidth; }
    void setBandwidth(const int d, const size_t c, const double value) override {
        chains[d][c].bandwidth = value ? std::clamp(value, 200e3, 56e6) : 56e6;
    }

    RangeList getSampleRateRange(const int, const size_t) const override {
        RangeList ranges;
        for (int divisor = 512; clock && divisor >= 4; divisor--)
            ranges.emplace_back(clock / divisor, clock / divisor);
        return clock ? ranges : RangeList{{5e4, 61.44e6}};
    }
    double getSampleRate(const int d, const size_t) const override { return rates[d]; }
    void setSampleRate(const int d, const size_t, const double value) override {
        rates[d] = clock ? clock / std::clamp(std::round(clock / value), 4., 512.) : std::clamp(value, 5e4, 61.44e6);
    }
    double getMasterClockRate() const override { return clock ? clock : 32e6; }

    Names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string& name) override { clock_source = name; }
    std::string getClockSource() const override { return clock_source; }
    Names listTimeSources() const override { return {"none", "external"}; }
    void setTimeSource(const std::string& name) override { time_source = name; }
    std::string getTimeSource() const override { return time_source; }
    Names listSensors() const override { return {"ref_locked"}; }
    std::string readSensor(const std::string&) const override { return fail == "reference" ? "false" : "true"; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& name) const override {
        SoapySDR::ArgInfo info;
        info.key = info.name = name;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }

    // The pulse of each second comes at the shared clock's whole seconds.
    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string& what) const override {
        std::lock_guard lock(mutex);
        return ((what == "PPS" ? std::floor(shared_seconds()) : shared_seconds()) - origin) * 1e9L;
    }
    void setHardwareTime(const long long ns, const std::string& what) override {
        std::lock_guard lock(mutex);
        if (what != "CMD")
            origin = (what == "PPS" ? std::ceil(shared_seconds()) : shared_seconds()) - ns * 1e-9L;
    }

    Names getStreamFormats(const int, const size_t) const override { return {"CF32"}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return MTU; }

    SoapySDR::Stream* setupStream(const int d, const std::string&, const std::vector<size_t>& channels, const Kwargs&) override {
        std::lock_guard lock(mutex);
        if (fail == "start")
            throw std::runtime_error("the FPGA does not answer");
        Stream& stream = *streams.emplace_back(new Stream{d, channels});
        for (size_t c : channels) {
            const Chain& chain = chains[d][c];
            log(d == SOAPY_SDR_TX ? "tx" : "rx", c, on_air(d, c), chain.rf, chain.gain, chain.antenna, chain.bandwidth,
                rates[d], clock_source, time_source, mapping[d]);
            if (!path.empty())
                stream.tape.emplace_back(path + std::to_string(c), d == SOAPY_SDR_TX ? std::ios::out : std::ios::in);
        }
        if (const std::string folder = option(arguments, "air"); !folder.empty()) {
            if (!seat)
                seat.reset(new Seat(folder));
            stream.air.reset(new Air(folder, seat->number ^ (d == SOAPY_SDR_RX), on_air(d, channels[0]), rates[d]));
        }
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }

    int activateStream(SoapySDR::Stream* handle, const int flags, const long long ns, const size_t) override {
        std::lock_guard lock(mutex);
        Stream& s = *reinterpret_cast<Stream*>(handle);
        if (s.direction == SOAPY_SDR_RX)
            s.at = flags & SOAPY_SDR_HAS_TIME ? sample_of(s.direction, ns) : now(s.direction);
        s.active = true;
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* handle, const int, const long long) override {
        std::lock_guard lock(mutex);
        reinterpret_cast<Stream*>(handle)->active = false;
        return 0;
    }

    int writeStream(SoapySDR::Stream* handle, const void* const* buffers, const size_t asked, int& flags, const long long ns, const long timeout_us) override {
        constexpr int TX = SOAPY_SDR_TX;
        std::unique_lock lock(mutex);
        Stream& s = *reinterpret_cast<Stream*>(handle);
        if (fail == "stream")
            throw std::runtime_error("the cable was pulled");
        const bool has_time = flags & SOAPY_SDR_HAS_TIME;
        const long long first = has_time ? sample_of(TX, ns) : s.in_burst ? s.at : now(TX) + std::llround(START * rates[TX]);
        const bool is_paced = s.air || has_time || (s.in_burst && s.is_timed);
        const long long count = std::min<long long>({(long long)asked, MTU, std::llround(rates[TX] * SEND_BUFFER / 4)});
        if (const double wait = (first + count - now(TX)) / rates[TX] - SEND_BUFFER; is_paced && wait > 0) {
            lock.unlock();
            nap(std::min(wait, timeout_us * 1e-6));
            if (wait > timeout_us * 1e-6)
                return SOAPY_SDR_TIMEOUT;
            lock.lock();
        }
        long long at = first;
        const bool begins = !s.in_burst;
        if (begins) {
            s.is_timed = has_time;
            s.bursts += has_time;
            s.was_late = false;
            s.is_doomed = has_time && number("late") && s.bursts % (long long)number("late") == 0;
            if (has_time && s.bursts == number("underrun")) {
                s.events.push_back({at, SOAPY_SDR_UNDERFLOW, 0});
                log("underrun");
            }
        }
        s.is_timed |= has_time;
        const bool is_behind = is_paced && at < now(TX), is_dropped = s.is_doomed || (is_behind && s.is_timed);
        if (is_behind && !begins && !s.was_late) {
            s.events.push_back({now(TX), SOAPY_SDR_UNDERFLOW, 0});
            log("underrun");
        }
        at = is_behind && !s.is_timed ? now(TX) : at;
        // As a USRP does, it reports each late packet, and acknowledges a burst whose last packet has left.
        if (is_dropped)
            s.events.push_back({std::max(at, now(TX)), SOAPY_SDR_TIME_ERROR, 0});
        else if (s.air)
            s.air->send(at, buffers, s.channels, count);
        for (size_t i = 0; i < s.tape.size() && !is_dropped; i++) {
            const std::vector<char> gap(8 * std::clamp(s.is_timed && s.written ? at - s.written : 0, 0LL, LONGEST_GAP));
            s.tape[i].write(gap.data(), gap.size()).write(static_cast<const char*>(buffers[i]), 8 * count).flush();
        }
        s.at = at + count;
        s.written = is_dropped ? s.written : s.at;
        s.was_late |= is_dropped;
        s.in_burst = !(flags & SOAPY_SDR_END_BURST && count == (long long)asked);
        if (!s.in_burst)
            log(s.was_late ? "late" : "burst", s.bursts);
        if (!s.in_burst && !is_dropped)
            s.events.push_back({s.at, 0, SOAPY_SDR_END_BURST});
        if (!s.in_burst && s.bursts == number("stall")) {
            lock.unlock();
            nap(1);
        }
        return count;
    }

    int readStreamStatus(SoapySDR::Stream* handle, size_t& mask, int& flags, long long& ns, const long timeout_us) override {
        Stream& s = *reinterpret_cast<Stream*>(handle);
        for (const long double end = shared_seconds() + timeout_us * 1e-6; shared_seconds() < end; nap(0.005)) {
            std::lock_guard lock(mutex);
            if (!s.events.empty() && s.events.front().due <= now(s.direction)) {
                const Event event = s.events.front();
                s.events.pop_front();
                mask = 1, flags = event.flags | SOAPY_SDR_HAS_TIME, ns = ns_of(s.direction, event.due);
                return event.code;
            }
        }
        return SOAPY_SDR_TIMEOUT;
    }

    int readStream(SoapySDR::Stream* handle, void* const* buffers, const size_t asked, int& flags, long long& ns, const long timeout_us) override {
        constexpr int RX = SOAPY_SDR_RX;
        std::unique_lock lock(mutex);
        Stream& s = *reinterpret_cast<Stream*>(handle);
        if (fail == "stream" && s.active)
            throw std::runtime_error("the cable was pulled");
        const bool has_tape = !s.tape.empty() && s.tape[0].peek() != EOF;
        long long count = std::min<long long>({(long long)asked, MTU, std::llround(rates[RX] * 0.005)});
        const double wait = s.active ? (s.air ? s.at + count - now(RX) : has_tape ? 0 : count) / rates[RX] : 1e9;
        if (wait > 0) {
            lock.unlock();
            nap(std::min(wait, timeout_us * 1e-6));
            if (wait > timeout_us * 1e-6)
                return SOAPY_SDR_TIMEOUT;
            lock.lock();
        }
        const long long until = number("overflow") - s.count;
        const bool is_told = number("overflow") && !until, is_behind = s.air && now(RX) - s.at > RECEIVE_BUFFER * rates[RX];
        if (is_told || is_behind) {
            s.at = is_told ? s.at + LOST : now(RX);
            s.count += is_told;
            for (auto& file : s.tape)
                file.ignore(8 * LOST);
            log("overflow");
            return SOAPY_SDR_OVERFLOW;
        }
        count = until > 0 ? std::min(count, until) : count;
        for (size_t i = 0; i < s.channels.size(); i++) {
            std::fill_n(static_cast<Sample*>(buffers[i]), count, 0);
            if (has_tape)
                s.tape[i].read(static_cast<char*>(buffers[i]), 8 * count);
        }
        if (s.air)
            s.air->hear(s.at, buffers, s.channels, count);
        flags = SOAPY_SDR_HAS_TIME, ns = ns_of(RX, s.at);
        s.at += count, s.count += count;
        return count;
    }
};

static SoapySDR::Registry registry(
    "loopback",
    [](const Kwargs& arguments) { return SoapySDR::KwargsList{{{"serial", option(arguments, "serial", "1")}, {"label", "Loopback"}}}; },
    [](const Kwargs& arguments) -> SoapySDR::Device* { return new Loopback(arguments); },
    SOAPY_SDR_ABI_VERSION);
