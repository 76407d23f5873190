#pragma once

#include <string_view>

#include "legacy/companions/error_handler.hpp"

namespace ridc::legacy {

using ErrorHandler = decltype(&companions::xerrwd);

// Whichever XERRWD is linked.
ErrorHandler linked_error_handler();

// These go through whichever IXSAV is linked.
bool odepack_prints();
void set_odepack_unit(Integer unit);
void set_odepack_printing(bool enabled);

// Hands a message to XERRWD or XERRWV, in lines as short as a program's own may need.
void send_message(ErrorHandler handler, std::string_view message);

}  // namespace ridc::legacy
