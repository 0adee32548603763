#pragma once

/// What the library asks of the driver without the module's help. The signatures are GpuDriver's.
/// These calls are not counted, and never made to fail.

namespace mrts::emulator {

int pointer_attributes(unsigned count, int* attributes, void** answers, unsigned long long address);
int current_context(void** context);

}  // namespace mrts::emulator
