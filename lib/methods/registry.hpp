#pragma once

#include <span>

#include "methods/method_spec.hpp"

namespace ridc {

struct RegisteredMethod {
  int constant;  // of ridc.h
  const MethodSpec* spec;
};

std::span<const RegisteredMethod> registered_methods();
// Null if the constant names none.
const MethodSpec* find_method(int constant);

const MethodSpec& default_method();
// What a user with a stiff problem is told to choose.
const MethodSpec& stiff_method();
const MethodSpec& stable_method();  // for stiff modes that oscillate

}  // namespace ridc
