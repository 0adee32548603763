#include "fit/advice.hpp"
