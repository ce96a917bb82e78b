// A SoapySDR device whose air is files: PATH0, PATH1, ... hold each channel's samples.
// A receiver hears them once, then silence. The path comes from LOOPBACK_PATH.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <thread>

class Loopback : public SoapySDR::Device {
    const std::string path = std::getenv("LOOPBACK_PATH");
    std::vector<std::fstream> files;
    double rate = 0;

public:
    size_t getNumChannels(const int) const override { return 4; }
    std::vector<std::string> listAntennas(const int, const size_t) const override { return {"TX", "RX"}; }
    std::vector<std::string> getStreamFormats(const int, const size_t) const override { return {"CF32"}; }
    SoapySDR::RangeList getSampleRateRange(const int, const size_t) const override { return {{1e5, 1e8}}; }
    void setSampleRate(const int, const size_t, const double value) override { rate = value; }
    double getSampleRate(const int, const size_t) const override { return rate; }
    SoapySDR::Range getGainRange(const int, const size_t) const override { return {0, 60}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 16384; }

    SoapySDR::Stream* setupStream(
        const int direction, const std::string&, const std::vector<size_t>& channels, const SoapySDR::Kwargs&) override {
        for (size_t channel : channels)
            files.emplace_back(path + std::to_string(channel), direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in);
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    int writeStream(
        SoapySDR::Stream*, const void* const* buffers, const size_t count, int&, const long long, const long) override {
        for (size_t i = 0; i < files.size(); i++)
            files[i].write(static_cast<const char*>(buffers[i]), 8 * count).flush();
        return count;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, const size_t count, int&, long long&, const long) override {
        for (size_t i = 0; i < files.size(); i++) {
            std::memset(buffers[i], 0, 8 * count);
            files[i].read(static_cast<char*>(buffers[i]), 8 * count);
        }
        if (!files[0])
            std::this_thread::sleep_for(std::chrono::duration<double>(count / rate));
        return count;
    }
};

static SoapySDR::Registry registry(
    "loopback",
    [](const SoapySDR::Kwargs& arguments) { return SoapySDR::KwargsList{arguments}; },
    [](const SoapySDR::Kwargs&) -> SoapySDR::Device* { return new Loopback; },
    SOAPY_SDR_ABI_VERSION);
